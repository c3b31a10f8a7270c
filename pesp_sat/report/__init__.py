"""One HTML file of pages. Each module of `views` makes some, from the blocks of `blocks`."""
