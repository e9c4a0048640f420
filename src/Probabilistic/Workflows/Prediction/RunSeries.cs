namespace Probabilistic.Workflows;

/// <summary>When a value came: in which step, and after how many real readings and how many other values.</summary>
internal readonly record struct RunTime(int Step, int Readings, int Order);

/// <summary>The values of one name in a <see cref="PredictiveRun"/>.</summary>
internal sealed class RunSeries(string name)
{
    public string Name => name;

    public bool IsObserved => Readings is not null;

    public bool IsAngle { get; set; }

    /// <summary>How many came before those that are kept.</summary>
    public int First { get; private set; }

    /// <summary>NaN for a missing reading whose distribution is not legal.</summary>
    public List<double> Values { get; private set; } = [];

    /// <summary>For an observation, the real reading beside each simulated one.</summary>
    public List<double>? Readings { get; set; }

    /// <summary>The indices of the real readings that are not missing.</summary>
    public int[] Present =>
        [.. Enumerable.Range(0, Readings?.Count ?? 0).Where(index => !double.IsNaN(Readings![index]))];

    public RunTime From { get; private set; }

    public RunTime To { get; private set; }

    /// <summary>The index of the latest value that is NaN, and the error that says why.</summary>
    public (int Index, ModelException Error)? Blank { get; set; }

    public RunSeries Copy()
    {
        var copy = (RunSeries)MemberwiseClone();
        (copy.Values, copy.Readings) = ([.. Values], Readings?.ToList());
        return copy;
    }

    public void Add(double value, double reading, RunTime time)
    {
        if (Values.Count == 0)
            From = time;
        To = time;
        Values.Add(value);
        Readings?.Add(reading);
    }

    public void Forget()
    {
        First += Values.Count;
        Values.Clear();
        Readings?.Clear();
        Blank = null;
    }

    /// <summary>Counts a real reading, which puts all before it in the past.</summary>
    public void Pass()
    {
        Forget();
        First++;
    }
}
