from ._runner.cli import main

raise SystemExit(main())
