"""The methods that improve on one pass, each in a module of its own."""
