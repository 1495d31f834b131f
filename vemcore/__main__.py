from vemcore.cli import main

raise SystemExit(main())
