import sys

from amtstudio.cli import main

sys.exit(main())
