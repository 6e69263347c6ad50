"""A module or folder for each question to a result. None imports `Result`."""
