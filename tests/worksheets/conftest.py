from tests.textbook.conftest import tip_lsp  # noqa: F401
