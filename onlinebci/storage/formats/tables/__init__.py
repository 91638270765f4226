"""Tables of samples: find the layout, decide what each column is, read the cells, and place the rows in time."""
