<trees><tree>kauri</tree><tree>rimu</tree></trees>
