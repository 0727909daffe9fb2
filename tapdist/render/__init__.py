"""What people look at: the page, the picture and their wording."""
