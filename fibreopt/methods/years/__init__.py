"""`plan`: what to build in each of several years."""
