"""The `tip-lsp` command of the extension: the packages lie beside this file.

It is run with `python -I`, so that neither the working directory nor PYTHONPATH can supply a module.
"""

import site
import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).with_name("packages")))
    # `-I` also hides `pip install --user z3-solver`. Last on the path, that folder can shadow nothing.
    sys.path.append(site.getusersitepackages())

    from tip_lsp.cli.main import main

    sys.exit(main())
