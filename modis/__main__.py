from modis.cli.app import main

main()
