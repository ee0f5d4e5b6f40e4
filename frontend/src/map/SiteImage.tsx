import ImageLayer from "ol/layer/Image";
import Static from "ol/source/ImageStatic";
import { useMemo } from "react";
import { useSite } from "@/api/queries";
import { usePalette } from "@/ui/theme";
import { useLayer } from "./context";

/** Toned down, so that roads and trucks stand out on any photograph. */
const OPACITY = { dark: 0.4, light: 0.55 };

export function SiteImage() {
  const image = useSite().data?.image;
  const { theme } = usePalette();
  const layer = useMemo(() => {
    if (!image) return new ImageLayer();
    const imageExtent = [image.west_m, image.south_m, image.east_m, image.north_m];
    const source = new Static({ url: image.url, imageExtent });
    return new ImageLayer({ source, opacity: OPACITY[theme], className: "ol-layer site-image" });
  }, [image, theme]);
  useLayer(layer, "image");
  return null;
}
