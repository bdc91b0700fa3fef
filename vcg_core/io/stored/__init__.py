"""The files that the program itself stores: corrections and models, written atomically."""
