"""Plotly figures as plain data. Colours are the style sheet's variables."""
