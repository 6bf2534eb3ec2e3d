"""The exact methods of Knop, Schierreich and Suchý, each fast while its parameter is small."""
