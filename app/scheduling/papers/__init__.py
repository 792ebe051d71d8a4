"""The algorithms of the four papers, each as its authors give it, with the repairs in docs/internals/algorithms.md."""
