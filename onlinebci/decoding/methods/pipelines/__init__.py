"""The other papers' systems, each a scikit-learn pipeline on a whole window of signal."""
