using Probabilistic.Language;

namespace Probabilistic.Predicting;

/// <summary>The values of one name in a <see cref="PredictiveRun"/>.</summary>
internal sealed class RunSeries(Site site)
{
    public Site Site => site;

    public bool IsObserved => Readings is not null;

    /// <summary>How many came before those that are kept.</summary>
    public int First { get; private set; }

    public List<double> Values { get; } = [];

    /// <summary>For an observation in a run without a path, the real reading beside each simulated one.</summary>
    public List<double>? Readings { get; set; }

    /// <summary>Whether a value was drawn because the path had run out.</summary>
    public bool IsBeyondPath { get; set; }

    public void Add(double value, double? reading)
    {
        Values.Add(value);
        if (reading is { } real)
            Readings!.Add(real);
    }

    public void Forget()
    {
        First += Values.Count;
        Values.Clear();
    }

    /// <summary>Counts a real reading, which puts all before it in the past.</summary>
    public void Pass()
    {
        Forget();
        First++;
    }
}
