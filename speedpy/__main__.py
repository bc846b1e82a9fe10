from speedpy.cli import main

raise SystemExit(main())
