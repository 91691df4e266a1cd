"""Tables in files: the plain format, HDF5, offices' layouts, and the matrices that transformations read."""
