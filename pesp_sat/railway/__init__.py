"""Lines and stations: the plan that a planner writes, and the network that it stands for."""
