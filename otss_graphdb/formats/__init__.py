"""Reading networks from files, and writing them back.

Start at `reading` (networks), `ids` (lists of seeds) or `writing`. The folders are the stages of
reading: bytes, cells, columns, then layouts (or graphs, for formats like GraphML), and networks.
All of them ask `meaning` what the cells of a column stand for.
"""
