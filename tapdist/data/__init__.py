"""Problems to train and test on: generated piles and cartons, and the user's own loads."""
