"""What passengers make of a timetable. docs/passengers.md gives the model."""
