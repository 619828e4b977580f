"""Find the table in a file, and the role of each column by its name and its content."""
