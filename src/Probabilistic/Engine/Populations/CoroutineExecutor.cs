using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>Runs each particle as a suspended iterator. This defines what a model means.</summary>
internal sealed class CoroutineExecutor : Executor
{
    private readonly ModelEngine engine;
    private readonly IEnumerable<Checkpoint> source;
    private readonly Dictionary<string, double> held = [];
    private readonly ParticleRunner runner;
    private bool hasCheckedReadings;

    public CoroutineExecutor(ModelEngine engine)
    {
        this.engine = engine;
        source = engine.Model.Source;
        while (source is FixedModel outer)
        {
            foreach (var (name, value) in outer.Values)
                held[name] = value;
            source = outer.Inner;
        }

        runner = NewRunner();
    }

    public ModelEngine Engine => engine;

    public Particle NewParticle() => new(source);

    /// <summary>Whether a <c>Fix</c> that has been taken off the particles holds a parameter.</summary>
    public bool Holds(Checkpoint.Parameter parameter) => held.ContainsKey(parameter.Name);

    public double ValueOf(Checkpoint.Parameter parameter) =>
        held.TryGetValue(parameter.Name, out var value) ? value : engine.ValueOf(parameter);

    public ParticleRunner NewRunner() =>
        new(ValueOf, engine.DescribeParameters, engine.Model.Limits) { Openers = engine.Model.Openers };

    public override Population Populate(PopulationSettings settings)
    {
        if (settings.Proposal is not null)
            throw engine.Model.NeedsRecording(
                "A guided or twisted proposal",
                "Proposal.Bootstrap, or the Propose handler"
            );
        if (!hasCheckedReadings)
            ComputedReadings.RequireNumbers(this);
        hasCheckedReadings = true;
        return new CoroutinePopulation(this, settings.Fitting(this));
    }

    public override double[] LogDensities(IReadOnlyList<Trajectory> paths) =>
        [.. paths.Select(path => runner.Finish(NewParticle(), new PathReader(path)))];

    public override Trajectory Refresh(Trajectory path) => path.Layout.HasDerived ? Trail.ToPath(StepsOf(path)) : path;

    /// <summary>A path cut into the steps that it takes at the present parameter values.</summary>
    public List<Trail?> StepsOf(Trajectory path)
    {
        List<Trail?> steps = [];
        return runner.Finish(NewParticle(), new PathReader(path), steps) > double.NegativeInfinity
            ? steps
            : throw Faults.ImpossibleReference();
    }
}
