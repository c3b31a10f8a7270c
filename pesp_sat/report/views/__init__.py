"""Each view has a function `pages`, and one for each of its charts."""
