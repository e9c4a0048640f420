namespace Probabilistic;

/// <summary>Particles that pause just before the model needs a reading that has not arrived. They draw the numbers of a batch run.</summary>
internal sealed unsafe class LivePopulation(CoroutineExecutor executor, PopulationSettings settings) : CoroutinePopulation(executor, settings.Fitting(400))
{
    private const int MostNames = 10_000;

    private readonly Scout scout = new(executor.Engine.Model);
    private readonly long[] noisePositions = new long[settings.Particles];
    private readonly List<Trail> reports = [];
    private Table<double> spare = new(1, settings.Particles);
    private long? reach;
    private bool isPaused;

    public override bool IsPaused => isPaused;

    /// <summary>Each particle's latest value of each name, or NaN where it has had none.</summary>
    public OrderedDictionary<string, Table<double>> Latest { get; } = [];

    /// <summary>Lets the particles go on, after a reading has arrived. A stream has no end, so the limit on checkpoints counts afresh.</summary>
    public void Release()
    {
        foreach (ref var particle in Particles.AsSpan()) particle.Passed = 0;
        reach = scout.Advance();
    }

    protected override double Move(int slot, ParticleRunner runner, Copier copier)
    {
        ref var particle = ref Particles[slot];
        if (isPaused && !particle.IsPaused) return runner.Rest();
        if (isPaused) runner.Noise.Position = noisePositions[slot];
        else runner.Begin(ref particle, Step);
        var gained = runner.Continue(ref particle, Step, reach ?? ReachOf(particle.Copy(copier), runner));
        noisePositions[slot] = runner.Noise.Position;
        return gained;
    }

    protected override void TakeStep(int* ancestors)
    {
        for (var index = 0; ancestors != null && index < Latest.Count; index++)
        {
            var values = Latest.GetAt(index).Value;
            Columns.Gather(values[0], ancestors, 0, spare[0], Count);
            Latest.SetAt(index, spare);
            spare = values;
        }

        base.TakeStep(ancestors);
        isPaused = Array.Exists(Particles, particle => particle.IsPaused);
        for (var slot = 0; slot < Count; slot++)
        {
            reports.Clear();
            Trail.Unroll(LatestTrails[slot], reports);
            foreach (var report in reports) LatestOf(report.Report.Name)[slot] = report.Value;
        }
    }

    /// <summary>Tries the step on a copy, for a model whose course depends on its draws.</summary>
    private long ReachOf(Particle trial, ParticleRunner runner)
    {
        var (position, observation) = (runner.Noise.Position, runner.Observation);
        long passed = 0;
        Starvation.Clear();
        try
        {
            do
            {
                passed = trial.Passed;
                runner.Continue(ref trial, Step, passed + 1);
            }
            while (trial.IsPaused && !Starvation.HasOccurred);
        }
        catch (Exception) when (Starvation.HasOccurred)
        {
            // The model was told that its readings had ended, which is not so.
        }

        (runner.Noise.Position, runner.Observation) = (position, observation);
        return Starvation.HasOccurred ? passed : long.MaxValue;
    }

    private double* LatestOf(string name)
    {
        if (Latest.TryGetValue(name, out var values)) return values[0];
        if (Latest.Count == MostNames)
            throw new ModelException(Invariant($"The model has reported more than {MostNames:N0} different names, the last '{name}'. On a stream, use the same names at every reading."));
        Latest[name] = values = new Table<double>(1, Count);
        Columns.Fill(values[0], double.NaN, Count);
        return values[0];
    }
}
