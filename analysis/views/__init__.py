"""How results reach the user: text, JSON, tables, figures and the report."""
