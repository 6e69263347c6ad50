"""A module or folder for each public function, with its logic, text, plots and storing."""
