"""Files of the Netzgrafik-Editor: read one as a plan, write times back, or draw a new one."""
