namespace Probabilistic.Workflows;

/// <summary>Marks an object whose byte arrays hold numbers as UTF-8 text, which <see cref="DataCopy"/> can change.</summary>
internal interface INumbersAsText;
