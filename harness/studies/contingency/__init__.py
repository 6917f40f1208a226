"""The experiments of Halle (2013), Fast Solver of Closely Related Quadratic Programming Problems."""
