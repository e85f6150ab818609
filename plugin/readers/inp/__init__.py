"""The input files of EPANET and SWMM, read as those programs read them."""
