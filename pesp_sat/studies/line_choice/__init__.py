"""Choose the lines, their stops and their timetable together."""
