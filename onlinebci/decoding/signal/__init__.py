"""Preparing the signal for any decoder: filters, the guard against rough signal, and whitening."""
