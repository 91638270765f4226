"""The systems of published papers, each as its paper describes it."""
