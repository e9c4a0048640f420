namespace Probabilistic.Modelling;

/// <summary>The steps that a model takes on grids while it is first read, whose error no solver controls.</summary>
internal sealed class GridTally
{
    /// <summary>That of the model which is being read on this thread.</summary>
    [field: ThreadStatic]
    public static GridTally? Current { get; private set; }

    /// <summary>The first such equation. Null if there is none, or if the model's steps are a part of it.</summary>
    public Site? Site
    {
        get => AreFixed ? null : field;
        private set;
    }

    /// <summary>The most in one run.</summary>
    public long Steps { get; private set; }

    public bool AreFixed { get; set; }

    private long StepsOfRun { get; set; }

    public void Add(TimeGrid grid)
    {
        StepsOfRun += grid.Steps;
        Site ??= grid.Steps > 0 ? grid.Site : null;
    }

    /// <summary>Hears of the grids of one run, or of several runs that are counted as one.</summary>
    public T During<T>(Func<T> run)
    {
        var outer = Current;
        (Current, StepsOfRun) = (this, 0);
        try
        {
            return run();
        }
        finally
        {
            (Current, Steps) = (outer, Math.Max(Steps, StepsOfRun));
        }
    }
}
