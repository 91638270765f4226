"""The system of Belwafi et al.: a search for one band-pass filter, CSP and LDA."""
