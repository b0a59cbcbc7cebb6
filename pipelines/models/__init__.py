"""Model files: state models, systems and their laws."""
