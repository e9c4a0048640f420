using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// A panel's posterior as a product over its records, each with an estimate and random numbers of its own. The methods
/// take the whole model's density for its filter and its reference.
/// </summary>
internal sealed class PanelDensity(PanelModel panel)
{
    private readonly PosteriorDensity shared = DensityOf(panel.Shared);
    private readonly PosteriorDensity[] records = [.. panel.Records.Select(DensityOf)];

    public PanelModel Panel => panel;

    public int Count => records.Length;

    /// <summary>Where the shared parameters lie among those of each record's model.</summary>
    public int[][] SharedPlaces { get; } =
    [
        .. panel.Records.Select(record =>
            panel.Shared.Indices.Select(index => Array.IndexOf(record.Indices, index)).ToArray()
        ),
    ];

    /// <summary>The posterior of the model with one record alone.</summary>
    public PosteriorDensity OfRecord(PosteriorDensity whole, int index) => records[index].Like(whole);

    /// <summary>The shared priors, and any readings outside the records.</summary>
    public Measurement MeasureShared(PosteriorDensity whole, double[] unconstrained) =>
        shared.Like(whole).Measure(unconstrained, default);

    /// <param name="whole">Has the settings.</param>
    /// <param name="unconstrained">The position.</param>
    /// <param name="key">Tells the member apart.</param>
    /// <param name="streamOf">Gives each record's random numbers.</param>
    public Measurement Measure(
        PosteriorDensity whole,
        double[] unconstrained,
        ulong key,
        Func<int, RandomStream> streamOf
    )
    {
        var outer = MeasureShared(whole, panel.Shared.Of(unconstrained));
        var parts = new Member[Count];
        var latest = outer;
        for (var index = 0; index < Count && latest.Member.IsAlive; index++)
        {
            latest = OfRecord(whole, index).Measure(panel.Records[index].Of(unconstrained), streamOf(index));
            parts[index] = latest.Member;
        }

        return latest.Member.IsAlive
            ? new Measurement(Joined(new PanelParts(outer.Member, parts), key))
            : new Measurement(Member.Dead(unconstrained), latest.Failure);
    }

    /// <summary>Each record's model holds the shared part too, which must count only once.</summary>
    public Member Joined(PanelParts parts, ulong key)
    {
        double Total(Func<Member, double> term) =>
            term(parts.Shared) + parts.Records.Sum(record => term(record) - term(parts.Shared));
        return new Member(
            Position(parts.Records.Select(record => record.Unconstrained)),
            Total(part => part.LogPrior),
            Total(part => part.LogReference),
            Total(part => part.LogLikelihood),
            key,
            parts.Records.All(record => record.IsExact),
            parts
        );
    }

    /// <summary>The whole position, from that of each record's model.</summary>
    public double[] Position(IEnumerable<double[]> ofRecords)
    {
        var sharedCount = panel.Shared.Indices.Length;
        var unconstrained = new double[sharedCount + panel.Records.Sum(record => record.Indices.Length - sharedCount)];
        foreach (var (record, position) in panel.Records.Zip(ofRecords))
        foreach (var (index, value) in record.Indices.Zip(position))
            unconstrained[index] = value;
        return unconstrained;
    }

    public Trajectory DrawPath(PosteriorDensity whole, PanelParts parts, RandomStream random)
    {
        Trajectory[] paths =
        [
            .. parts.Records.Select((part, index) => OfRecord(whole, index).DrawPath(part, random.Child(index))),
        ];
        var layout = new Layout([.. paths.SelectMany(path => path.Layout.Reports)]);
        return new Trajectory(layout, [.. paths.SelectMany(path => path.Values)]);
    }

    public double CostAt(PosteriorDensity whole, PanelParts parts) =>
        parts.Records.Select((part, index) => OfRecord(whole, index).CostAt(part)).Sum();

    private static PosteriorDensity DensityOf(PanelPart part) => new(part.Model, new ParameterSpace(part.Model));
}
