"""CSV and text files.

Scopes and people write these in too many ways to list, so one reader serves all. It finds the columns of
numbers first (`layout`, `table`), then reads what stands above and beside them (`header`, `columns`).
"""
