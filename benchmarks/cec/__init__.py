"""Problems 11.1 to 11.7 of the CEC 2011 competition on real-world problems."""
