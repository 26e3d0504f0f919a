import sys

from stormer.cli import main

sys.exit(main())
