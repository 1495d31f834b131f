from vemcore.cli.commands import main

raise SystemExit(main())
