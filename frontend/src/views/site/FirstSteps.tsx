import { Circle, CircleCheck } from "lucide-react";
import { Link } from "wouter";
import { useNetwork } from "@/api/queries";
import { fleet } from "@/live/feed";
import { useStore } from "@/ui/store";

/** Shown until the site has an approved road and a truck. */
export function FirstSteps() {
  const roads = useNetwork().data?.roads;
  const trucks = useStore(fleet);
  if (!roads || !trucks) return null;
  const steps = [
    {
      done: roads.length > 0,
      href: "/roads",
      title: "Import a road",
      text: "From a survey or a GNSS log. Or add a truck first, and record one by driving it.",
    },
    {
      done: roads.some((road) => road.status === "approved"),
      href: roads[0] ? `/roads/${roads[0].id}` : "/roads",
      title: "Approve it",
      text: "Check the fit, the curves and the grades. Trucks drive only approved roads.",
    },
    {
      done: trucks.length > 0,
      href: "/admin",
      title: "Add a truck",
      text: "You get its truck.toml. It shows here once its agent connects.",
    },
  ];
  if (steps.every((step) => step.done)) return null;
  return (
    <section aria-label="First steps">
      <h2>First steps</h2>
      <ol className="stack first-steps">
        {steps.map(({ done, href, title, text }) => (
          <li key={title}>
            {done ? <CircleCheck role="img" aria-label="Done" /> : <Circle />}
            <div>
              <Link href={href}>{title}</Link>
              <p className="muted small">{text}</p>
            </div>
          </li>
        ))}
      </ol>
    </section>
  );
}
