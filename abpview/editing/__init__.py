"""A person correcting marks: everything that the window does to them, without Qt."""
