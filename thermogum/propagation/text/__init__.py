"""Results as text for papers: format specifications, and budgets as LaTeX or Markdown."""
