using Probabilistic.Modelling;

namespace Probabilistic;

/// <summary>
/// Classes of individuals and the flows between them, stated once and then advanced from reading to reading. It changes
/// as it runs, so make it inside the model. A rate is a function of the time, and reads the sizes as they are then.
/// The compiler fills in <c>file</c> and <c>line</c>.
/// </summary>
public sealed class CompartmentSystem
{
    private readonly List<Compartment> compartments = [];
    private readonly List<CompartmentFlow> flows = [];

    /// <summary>
    /// Whether the sizes follow the differential equation of their means, without noise. By default they are whole
    /// counts, which leave by competing exits.
    /// </summary>
    public bool IsOde { get; init; }

    internal IReadOnlyList<Compartment> Compartments => compartments;

    internal IReadOnlyList<CompartmentFlow> Flows => flows;

    /// <summary>Adds a compartment, whose size is reported among the states under its name.</summary>
    public Compartment Add(string name, Real size, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0)
    {
        ArgumentNullException.ThrowIfNull(name);
        compartments.Add(new Compartment(this, NewSite(name, file, line), size));
        return compartments[^1];
    }

    /// <summary>Adds a flow from one compartment to another.</summary>
    /// <param name="from">The source.</param>
    /// <param name="to">The destination.</param>
    /// <param name="rate">The rate for each member of the source, such as the force of infection.</param>
    /// <param name="noise">
    /// The intensity of gamma noise on that rate: over a time t, the flow's clock advances by t on average, with an sd
    /// of noise × √t.
    /// </param>
    /// <param name="name">What its total is reported as. By default, as in "S to I".</param>
    /// <param name="file">Filled in by the compiler.</param>
    /// <param name="line">Filled in by the compiler.</param>
    public CompartmentFlow Flow(
        Compartment from,
        Compartment to,
        Func<double, Real> rate,
        Real noise = default,
        string? name = null,
        [CallerFilePath] string file = "",
        [CallerLineNumber] int line = 0
    ) => Keep(new(NewSite(name ?? $"{NameOf(from)} to {NameOf(to)}", file, line), from, to, rate, noise));

    /// <summary>
    /// Adds arrivals from outside, such as births, at a rate for the whole compartment. By default they are reported as
    /// in "into S".
    /// </summary>
    public CompartmentFlow Inflow(
        Compartment to,
        Func<double, Real> rate,
        Real noise = default,
        string? name = null,
        [CallerFilePath] string file = "",
        [CallerLineNumber] int line = 0
    ) => Keep(new(NewSite(name ?? $"into {NameOf(to)}", file, line), null, to, rate, noise));

    /// <summary>
    /// Adds departures from the system, such as deaths, at a rate for each member. By default they are reported as in
    /// "out of S".
    /// </summary>
    public CompartmentFlow Outflow(
        Compartment from,
        Func<double, Real> rate,
        Real noise = default,
        string? name = null,
        [CallerFilePath] string file = "",
        [CallerLineNumber] int line = 0
    ) => Keep(new(NewSite(name ?? $"out of {NameOf(from)}", file, line), from, null, rate, noise));

    /// <summary>
    /// Takes the system from one time to the next, in equal steps no longer than <paramref name="maxStep"/>. Once this
    /// has been yielded, the sizes and the flows' totals are those at <paramref name="to"/>.
    /// </summary>
    public Checkpoint Advance(
        double from,
        double to,
        double maxStep,
        [CallerFilePath] string file = "",
        [CallerLineNumber] int line = 0
    )
    {
        var site = Site.At(null, "compartments", file, line);
        if (flows.Count == 0)
            throw new ModelException($"There is no flow between the {site}. Add one with Flow, Inflow or Outflow.");

        var grid = TimeGrid.Of(site, from, to, maxStep);
        return YieldWatch.Made(new Checkpoint.Call(site, Over(grid), null));
    }

    private static Checkpoint.Sample Reported(Site site, Real value) => new(site, new PointMass(value), new Slot(site));

    private IEnumerable<Checkpoint> Over(TimeGrid grid)
    {
        foreach (var flow in flows)
            flow.Total = 0;
        for (var step = 0; step < grid.Steps; step++)
            if (IsOde)
                MeanFlows.Step(compartments, flows, grid, step);
            else
                yield return new Checkpoint.Call(grid.Site, CountFlows.Step(compartments, flows, grid, step), null);
        for (var index = 0; index < compartments.Count; index++)
            yield return Reported(compartments[index].Site, compartments[index].Size);
        for (var index = 0; index < flows.Count; index++)
            yield return Reported(flows[index].Site, flows[index].Total);
    }

    private CompartmentFlow Keep(CompartmentFlow flow)
    {
        ArgumentNullException.ThrowIfNull(flow.Rate, "rate");
        if (flow.From is null && flow.To is null)
            throw new ModelException($"The flow {flow.Site} has no compartment.");
        if (new[] { flow.From, flow.To }.Any(end => end is not null && end.System != this))
            throw new ModelException($"The flow {flow.Site} uses a compartment of another system. Add all to one.");
        flows.Add(flow);
        return flow;
    }

    private static string NameOf(Compartment compartment) =>
        compartment?.Site.Name ?? throw new ArgumentNullException(nameof(compartment));

    private Site NewSite(string name, string file, int line)
    {
        var site = Site.At(name, "", file, line);
        var isTaken =
            compartments.Exists(other => other.Site.Name == name) || flows.Exists(other => other.Site.Name == name);
        return isTaken
            ? throw new ModelException(
                $"The name of {site} is taken in its system. State each compartment and flow once, before the model's "
                    + "loop, and give a second flow between the same ones a `name:`."
            )
            : site;
    }
}
