"""What a cell means: a number, a time, an id, a result, or nothing."""
