import { ImagePlus } from "lucide-react";
import { DialogAction } from "@/access/DialogAction";
import { answer, api, multipart } from "@/api/client";
import { useSite } from "@/api/queries";
import type { Site } from "@/api/schema";
import { type FormValues, Input } from "@/ui/Field";
import { Figure } from "@/ui/Figure";
import { distance, words } from "@/ui/format";
import { Panel } from "@/ui/Page";
import { Loaded } from "@/ui/Placeholder";
import { AdminPage } from "./AdminPage";

export function SiteSettingsView() {
  return (
    <AdminPage>
      <Loaded query={useSite()} what="the site">
        {(site) => (
          <>
            <Identity site={site} />
            <Picture site={site} />
          </>
        )}
      </Loaded>
    </AdminPage>
  );
}

function Identity({ site }: { site: Site }) {
  const save = (form: FormValues) => {
    const epsg = form.number("epsg") ?? site.epsg;
    const body = { name: form.text("name"), epsg: epsg === site.epsg ? undefined : epsg };
    return answer(api.PATCH("/api/v1/site", { body }));
  };
  return (
    <Panel title="Site">
      <dl className="figures roomy">
        <Figure label="Name">{site.name}</Figure>
        <Figure label="Site frame">{site.epsg ? `EPSG:${site.epsg}` : "Not set yet"}</Figure>
        <Figure label="Haulway version">{site.version}</Figure>
      </dl>
      <div className="row">
        <DialogAction needs="admin" label="Edit" title="Edit the site" confirm="Save" send={save}>
          <Input label="Name" name="name" defaultValue={site.name} required maxLength={100} />
          <Input
            defaultValue={site.epsg ?? ""}
            label="EPSG code of the site frame"
            name="epsg"
            type="number"
            hint={
              site.epsg
                ? "It can change only while nothing on the site uses it."
                : "A projected CRS in metres. Left empty, it is the first recording's UTM zone."
            }
          />
        </DialogAction>
      </div>
    </Panel>
  );
}

function Picture({ site: { image } }: { site: Site }) {
  return (
    <Panel title="Site image">
      {image && <img className="site-picture" src={image.url} alt="The site from above" />}
      <p className="muted">
        {image
          ? `It covers ${distance(image.east_m - image.west_m)} by ${distance(image.north_m - image.south_m)}.`
          : "An aerial photograph or a survey plan, laid under every map."}
      </p>
      <div className="row">
        <DialogAction
          needs="admin"
          icon={ImagePlus}
          label={image ? "Replace the image" : "Add an image"}
          title="Site image"
          confirm="Upload"
          send={(form) => answer(api.PUT("/api/v1/site/image", multipart(form.data)))}
        >
          <Input
            label="Image"
            name="file"
            type="file"
            required
            hint="A GeoTIFF needs nothing more. A PNG or JPEG needs a world file or its edges."
          />
          <Input label="World file" name="world_file" type="file" />
          <div className="fields">
            {["west", "south", "east", "north"].map((edge) => (
              <Input key={edge} label={words(edge)} name={edge} type="number" step="any" />
            ))}
          </div>
          <Input
            label="CRS"
            name="crs"
            placeholder="EPSG:31982"
            hint="If it is not the site frame."
          />
        </DialogAction>
        {image && (
          <DialogAction
            needs="admin"
            label="Remove"
            title="Remove the site image?"
            confirm="Remove the image"
            send={() => answer(api.DELETE("/api/v1/site/image"))}
          />
        )}
      </div>
    </Panel>
  );
}
