"""IPOPT and fatrop on the problem of any model file. They share only its reading with pysweep."""
