namespace Probabilistic;

/// <summary>
/// What is learnt by reading a model once: its parameters, its data, how it can run, and that it has no plain mistake.
/// </summary>
internal sealed class PreparedModel
{
    private const int MostTrialRuns = 200;
    private const int TrialCheckpoints = 50_000;
    private const int RepeatedCheckpoints = 500;

    private Recording? firstRecording;
    private int dataChecked;

    public PreparedModel(IEnumerable<Checkpoint> model, Execution execution, Limits limits)
    {
        ArgumentNullException.ThrowIfNull(model);
        Source = model;
        Requested = execution;
        Limits = limits;
        Data = new ModelData(model);
        var recorder = new Recorder();
        Dictionary<string, Site> declared = [];
        using (var reading = new Reading(model, limits, Data))
        {
            firstRecording = recorder.Record(reading, parameter => Parameters.Declare(parameter, declared));
            if (firstRecording is not null && reading.Doubt is not null)
                throw new ModelException(reading.Doubt);
        }

        Obstacle = recorder.Obstacle;
        Data.RequireUnchanged();
        if (Obstacle is not null && execution == Execution.Columns)
            throw CannotRecord(Obstacle);
        if (Obstacle is not null)
            TryOut();
        RequireRepeatable();
        Data.RequireUnchanged();
    }

    public IEnumerable<Checkpoint> Source { get; }

    public Execution Requested { get; }

    public Limits Limits { get; }

    public ModelData Data { get; }

    public ParameterList Parameters { get; } = new();

    /// <summary>The line that keeps the model off columns, if one does.</summary>
    public string? Obstacle { get; }

    public bool UsesColumns => Obstacle is null && Requested != Execution.Coroutines;

    public static string Cure(string obstacle) =>
        $"it branches on a draw, or reads a draw's .Value, at {obstacle}. "
        + "To run on columns, choose with If(condition, a, b), Min, Max or Clamp there";

    public static ModelException CannotRecord(string obstacle) =>
        new($"The model cannot run on columns: {Cure(obstacle)}; or use Execution.Auto.");

    public ModelException NeedsRecording(string method, string alternative) =>
        new(
            $"{method} needs the model on columns, but "
                + $"{(Requested == Execution.Coroutines ? "Execution.Coroutines was asked for" : Cure(Obstacle ?? "some parameter values"))}. "
                + $"Otherwise use {alternative}."
        );

    /// <summary>The recording made while reading, for the first engine to ask. A recording serves one thread.</summary>
    public Recording? TakeRecording() => Interlocked.Exchange(ref firstRecording, null);

    /// <summary>A whole population takes branches that the trial runs may have missed.</summary>
    public void RequireDataUnchangedOnce()
    {
        if (Interlocked.Exchange(ref dataChecked, 1) == 0)
            Data.RequireUnchanged();
    }

    /// <summary>A branching model shows only one way through at a time, so it is run several times.</summary>
    private void TryOut()
    {
        var priors = new Dictionary<string, double>();
        List<Dictionary<string, Site>> complete = [];
        var doubted = true;
        var doubt = (string?)null;
        var passed = 0L;
        for (
            var run = 0;
            run < MostTrialRuns && (run < 2 || (passed < TrialCheckpoints && (run < 8 || doubted)));
            run++
        )
        {
            using var reading = new Reading(Source, Limits, Data);
            Dictionary<string, Site> declared = [];
            if (!Run(reading, run, declared, priors, long.MaxValue, ref passed, out _))
                continue;
            complete.Add(declared);
            doubt = reading.Doubt;
            doubted &= doubt is not null;
        }

        if (doubted && doubt is not null)
            throw new ModelException(doubt);
        for (var index = 0; index < Parameters.Count; index++)
            if (complete.Any(declared => !declared.ContainsKey(Parameters.Names[index])))
                throw ParameterList.NotAlwaysDeclared(Parameters.SiteOf(index));
    }

    private void RequireRepeatable()
    {
        List<(Site Site, double Outcome)> Outcomes()
        {
            using var reading = new Reading(Source, Limits);
            var passed = 0L;
            Run(reading, 0, [], [], RepeatedCheckpoints, ref passed, out var outcomes);
            return outcomes;
        }

        List<(Site Site, double Outcome)> first = Outcomes();
        List<(Site Site, double Outcome)> second = Outcomes();
        if (first.SequenceEqual(second))
            return;
        var (site, _) = (first.Count > second.Count ? first : second)[
            first.Zip(second).TakeWhile(pair => pair.First.Equals(pair.Second)).Count()
        ];
        throw new ModelException(
            $"Two runs of the model with the same draws differ at {site}. "
                + "It must not use System.Random, the clock or a static variable, "
                + "and its data must be the same each time it is read. Draw random numbers with Sample(…)."
        );
    }

    /// <summary>One run with plain numbers. False if it did not reach the end.</summary>
    private bool Run(
        Reading reading,
        int seed,
        Dictionary<string, Site> declared,
        Dictionary<string, double> priors,
        long most,
        ref long passed,
        out List<(Site, double)> outcomes
    )
    {
        var noise = new ParticleNoise(RandomStream.FromSeed(seed));
        outcomes = new(RepeatedCheckpoints);
        for (; passed < most; passed++)
        {
            if (reading.Next() is not { } checkpoint)
                return true;
            if (checkpoint is Checkpoint.Parameter parameter)
            {
                var (index, value) = Parameters.Declare(parameter, declared);
                parameter.Slot.Fill(index < 0 ? parameter.Prior.Center : value);
                var prior = index < 0 ? 0 : parameter.Prior.LogDensity(value).Value;
                if (!priors.TryAdd(parameter.Name, prior) && !priors[parameter.Name].Equals(prior))
                    throw ParameterList.PriorUsesDraw(parameter);
                continue;
            }

            // Normal draws are made for a group of slots at once, so checkpoints take the slots in turn.
            noise.Position = RunNoise.StartOf((int)(passed / RandomColumns.Group));
            noise.Slot = (int)(passed % RandomColumns.Group);
            var alive = Reading.Carry(checkpoint, noise, out var outcome);
            if (outcomes.Count < RepeatedCheckpoints)
                outcomes.Add((checkpoint.Site, outcome));
            if (!alive)
                break;
        }

        return false;
    }
}
