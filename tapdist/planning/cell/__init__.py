"""What a robot cell needs beyond a position: plates, poses, kinds of carton and answers."""
