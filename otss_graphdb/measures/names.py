"""The names of the measures. The command line's help imports them, so nothing heavy is here."""

MODULATORS = (
    "vertex_cover",
    "path_cover_3",
    "path_cover_4",
    "vertex_integrity",
    "feedback_vertex_set",
)
WIDTHS = ("treewidth", "pathwidth")
MEASURES = (*MODULATORS, *WIDTHS, "treedepth")
