"""Build the book and open it in JupyterLab. Only the book extra has what this needs."""
