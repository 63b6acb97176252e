"""All that is true only of the epidemic in Kantner and Koprucki's paper."""
