"""What the cells of a column mean, decided from all of them: numbers, times, gaps and lists.

Readers, filters and the options that name a column all ask here, and parse no cell themselves.
"""
