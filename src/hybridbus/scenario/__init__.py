"""The scenario file: its text, its schema and the object that stands for it."""
