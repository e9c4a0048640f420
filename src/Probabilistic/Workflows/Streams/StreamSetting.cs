using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic.Workflows;

/// <summary>What all the filters of one stream share.</summary>
/// <param name="Job">The model, as it was read on the first readings, and the seed.</param>
/// <param name="Filter">Any that can follow a stream.</param>
/// <param name="Readings">The readings so far.</param>
internal sealed record StreamSetting(Job Job, Algorithm<FilterResult> Filter, LiveReadings Readings)
{
    // Two tables of a few rows, the weights and the ancestors.
    private const int BytesOfParticle = 100;

    public PreparedModel Model => Job.Model;

    /// <summary>On how many readings the model was read.</summary>
    public long ReadAt { get; } = Readings.Count;

    public ParticleFilter? Particles => Filter as ParticleFilter;

    /// <summary>What is integrated out, with the recording that shows it can be.</summary>
    public (RecordedModel Opening, MarginalPlan Plan)? Marginal { get; } =
        Filter is ParticleFilter { Marginalise: true }
        && Job.Model.FirstRecording is { } opening
        && Marginaliser.Rewrite(opening, summarises: true, CancellationToken.None) is { } marginal
            ? (opening, marginal.Plan)
            : null;

    /// <summary>The method that cannot do without columns, if this is one, and what to use in its place.</summary>
    public (string Method, string Alternative)? ColumnsNeededBy =>
        Particles switch
        {
            null => (Filter is KalmanFilter ? "A Kalman filter" : Filter.GetType().Name, "ParticleFilter"),
            { Proposal: Proposal.Guided } => ("A guided proposal", "Proposal.Bootstrap, or the Propose handler"),
            { Execution: Execution.Columns } => ("Execution.Columns", "Execution.Auto"),
            _ => null,
        };

    private ColumnScratch? Scratch { get; set; }

    /// <summary>The same with another number of particles, unless it has none.</summary>
    public StreamSetting WithParticles(int count) =>
        Particles is { } filter && filter.Particles != count
            ? this with
            {
                Filter = filter with { Particles = count },
                Scratch = null,
            }
            : this;

    public RecordingSetting NewRecording(bool leavesParameters) =>
        new(leavesParameters ? Model.Parameters.Count : 0, Predicts: Particles is not null, Marginal)
        {
            IsInCycles = Model.IsApproximated,
        };

    public ModelEngine NewEngine(double[] values)
    {
        var engine = new ModelEngine(Model);
        values.CopyTo(engine.Values, 0);
        return engine;
    }

    public SegmentFilter NewFilter(ModelEngine engine, RunNoise noise)
    {
        SegmentFilter filter = Filter switch
        {
            ParticleFilter particles => new SegmentParticles(engine, particles, Scratch ??= NewScratch(particles)),
            EnsembleKalmanFilter ensemble => new SegmentLocal(ensemble.Filter(engine)),
            BlockParticleFilter blocks => new SegmentLocal(blocks.Filter(engine)),
            _ => new SegmentKalman(engine, ((KalmanFilter)Filter).Variant),
        };
        filter.Restart(noise);
        return filter;
    }

    /// <summary>Refuses so many filters if they cannot fit in memory.</summary>
    public void RequireMemory(int filters)
    {
        const int BytesOfFilter = 20_000;
        var rows = Model.FirstRecording is { } recording ? recording.StateCount + recording.Layout.Names.Count : 0;
        var bytes = Model.UsesColumns ? BytesOfParticle + 16.0 * rows : LivePopulation.MoreBytes;
        MemoryLimit.RequireEach(
            new Demand("points", filters, BytesOfFilter),
            new Demand(
                "particles",
                Particles?.Particles
                    ?? (Filter as BlockParticleFilter)?.Particles
                    ?? (Filter as EnsembleKalmanFilter)?.Members
                    ?? 1,
                bytes
            )
        );
    }

    public ModelException Impossible(Site? observation) =>
        StreamWarnings.Impossible(
            Readings.Count - 1,
            observation,
            hasParticles: Filter is ParticleFilter or BlockParticleFilter
        );

    /// <summary>For a model that has left columns at the latest reading.</summary>
    public ModelException LeftColumns(string method, string alternative, string obstacle) =>
        new(
            Invariant($"{method} needs a vectorised model, but at reading {Readings.Count - 1} ")
                + $"{PreparedModel.Cure(obstacle)}. Otherwise use {alternative}."
        );

    /// <summary>Whether another setting integrates out the same draws.</summary>
    public bool MarginalisesLike(StreamSetting other) =>
        (Marginal?.Plan, other.Marginal?.Plan) switch
        {
            (null, null) => true,
            ({ } own, { } theirs) => own.Structure == theirs.Structure && own.Sites.SetEquals(theirs.Sites),
            _ => false,
        };

    /// <summary>Whether a stream that was saved under another setting can go on under this one.</summary>
    public bool IsLike(StreamSetting other) =>
        MarginalisesLike(other)
        && Candidates().SequenceEqual(other.Candidates())
        && Model.UsesColumns == other.Model.UsesColumns
        && Model.Parameters.Names.SequenceEqual(other.Model.Parameters.Names)
        && (Model.Openers ?? []).SetEquals(other.Model.Openers ?? []);

    private IEnumerable<KeyValuePair<Site, Law>> Candidates() =>
        Marginal is var (opening, plan) ? new Admission(opening, plan).Candidates : [];

    private ColumnScratch NewScratch(ParticleFilter filter) =>
        new(new PopulationSettings(filter.Particles) { Threads = Job.Threads });
}
