"""Planning one step at a time, for conveyors and for piles of which only the top is seen."""
