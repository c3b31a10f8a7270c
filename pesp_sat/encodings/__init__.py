"""Cost tables as CNF and as CP-SAT models. The folder encodings/ specifies each of them."""
