"""The HMnet report: state splitting, and n-grams of paths."""
