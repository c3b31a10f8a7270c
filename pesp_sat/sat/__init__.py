"""Jobs for the SAT solver, and the child process that runs them."""
