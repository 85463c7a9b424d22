"""Reading a column of numbers from a CSV file, as people and spreadsheets save it."""
