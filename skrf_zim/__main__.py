"""`python -m skrf_zim`."""

from skrf_zim.cli import main

raise SystemExit(main())
