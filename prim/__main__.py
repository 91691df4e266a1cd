from prim.cli.app import main

main()
