import sys

from heliotwin_edge.cli import main

sys.exit(main())
