"""The default decoder: a bank of bands, CSP in each, and one LDA over all."""
