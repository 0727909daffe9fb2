"""`python -m tapdist` is the `tapdist` command."""

import sys

from tapdist.cli.main import main

sys.exit(main())
